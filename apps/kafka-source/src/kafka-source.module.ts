import { Module } from '@nestjs/common';
import { capture } from '#capture';
import { loadPlanWithoutFunctions } from '#catalog';
import { kafkaSource } from '#kafka-connector';
import { pipelineWork } from '#service';

@Module({
  providers: [
    pipelineWork(loadPlanWithoutFunctions, (resources) => capture({ ...resources, definition: kafkaSource })),
  ],
})
export class KafkaSourceModule {}
