import { Module } from '@nestjs/common';
import { loadPlan } from '#catalog';
import { deliver } from '#delivery';
import { kafkaSink } from '#kafka-connector';
import { pipelineWork } from '#service';

@Module({
  providers: [pipelineWork(loadPlan, (resources) => deliver({ ...resources, definition: kafkaSink }))],
})
export class KafkaSinkModule {}
