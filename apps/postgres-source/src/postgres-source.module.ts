import { Module } from '@nestjs/common';
import { capture } from '#capture';
import { loadPlanWithoutFunctions } from '#catalog';
import { postgres } from '#postgres';
import { pipelineWork } from '#service';

@Module({
  providers: [
    pipelineWork(loadPlanWithoutFunctions, (resources) => capture({ ...resources, definition: postgres })),
  ],
})
export class PostgresSourceModule {}
