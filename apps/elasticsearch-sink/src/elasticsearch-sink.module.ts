import { Module } from '@nestjs/common';
import { loadPlan } from '#catalog';
import { deliver } from '#delivery';
import { elasticsearch } from '#elasticsearch';
import { pipelineWork } from '#service';

@Module({
  providers: [pipelineWork(loadPlan, (resources) => deliver({ ...resources, definition: elasticsearch }))],
})
export class ElasticsearchSinkModule {}
