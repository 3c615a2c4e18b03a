import { Module } from '@nestjs/common';
import { loadPlan } from '#catalog';
import { deliver } from '#delivery';
import { lake } from '#lake';
import { pipelineWork } from '#service';

@Module({
  providers: [pipelineWork(loadPlan, (resources) => deliver({ ...resources, definition: lake }))],
})
export class LakeSinkModule {}
