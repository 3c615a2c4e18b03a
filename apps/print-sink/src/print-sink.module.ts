import { Module } from '@nestjs/common';
import { loadPlanWithoutFunctions } from '#catalog';
import { deliver } from '#delivery';
import { print } from '#print';
import { pipelineWork } from '#service';

@Module({
  providers: [
    pipelineWork(loadPlanWithoutFunctions, (resources) => deliver({ ...resources, definition: print })),
  ],
})
export class PrintSinkModule {}
