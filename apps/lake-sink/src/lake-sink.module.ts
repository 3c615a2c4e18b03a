import { Module } from '@nestjs/common';
import { loadPlanWithoutFunctions } from '#catalog';
import { deliver } from '#delivery';
import { lake } from '#lake';
import { pipelineWork } from '#service';

@Module({
  providers: [
    pipelineWork(loadPlanWithoutFunctions, (resources) => deliver({ ...resources, definition: lake })),
  ],
})
export class LakeSinkModule {}
