import { Module } from '@nestjs/common';
import { capture } from '#capture';
import { loadPlanWithoutFunctions } from '#catalog';
import { mysql } from '#mysql';
import { pipelineWork } from '#service';

@Module({
  providers: [
    pipelineWork(loadPlanWithoutFunctions, (resources) => capture({ ...resources, definition: mysql })),
  ],
})
export class MysqlSourceModule {}
