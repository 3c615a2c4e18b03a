import { Module } from '@nestjs/common';
import { loadPlan } from '#catalog';
import { processQueries } from '#processor';
import { pipelineWork } from '#service';

@Module({ providers: [pipelineWork(loadPlan, processQueries)] })
export class StreamProcessorModule {}
