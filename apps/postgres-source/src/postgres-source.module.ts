import { Module } from '@nestjs/common';
import { capture } from '#capture';
import { loadPlan } from '#catalog';
import { postgres } from '#postgres';
import { pipelineWork } from '#service';

@Module({
  providers: [pipelineWork(loadPlan, (resources) => capture({ ...resources, definition: postgres }))],
})
export class PostgresSourceModule {}
