import { Module } from '@nestjs/common';
import { loadPlanWithoutFunctions } from '#catalog';
import { deliver } from '#delivery';
import { kafkaSink } from '#kafka-connector';
import { pipelineWork } from '#service';

@Module({
  providers: [
    pipelineWork(loadPlanWithoutFunctions, (resources) => deliver({ ...resources, definition: kafkaSink })),
  ],
})
export class KafkaSinkModule {}
