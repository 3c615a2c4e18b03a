import { Module } from '@nestjs/common';
import { capture } from '#capture';
import { loadPlan } from '#catalog';
import { kafkaSource } from '#kafka-connector';
import { pipelineWork } from '#service';

@Module({
  providers: [pipelineWork(loadPlan, (resources) => capture({ ...resources, definition: kafkaSource }))],
})
export class KafkaSourceModule {}
