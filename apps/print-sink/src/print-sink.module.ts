import { Module } from '@nestjs/common';
import { loadPlan } from '#catalog';
import { deliver } from '#delivery';
import { print } from '#print';
import { pipelineWork } from '#service';

@Module({ providers: [pipelineWork(loadPlan, (resources) => deliver({ ...resources, definition: print }))] })
export class PrintSinkModule {}
