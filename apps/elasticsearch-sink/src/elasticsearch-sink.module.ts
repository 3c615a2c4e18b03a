import { Module } from '@nestjs/common';
import { loadPlanWithoutFunctions } from '#catalog';
import { deliver } from '#delivery';
import { elasticsearch } from '#elasticsearch';
import { pipelineWork } from '#service';

@Module({
  providers: [
    pipelineWork(loadPlanWithoutFunctions, (resources) =>
      deliver({ ...resources, definition: elasticsearch }),
    ),
  ],
})
export class ElasticsearchSinkModule {}
