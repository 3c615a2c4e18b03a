import { Module } from '@nestjs/common';
import { capture } from '#capture';
import { loadPlan } from '#catalog';
import { mysql } from '#mysql';
import { pipelineWork } from '#service';

@Module({ providers: [pipelineWork(loadPlan, (resources) => capture({ ...resources, definition: mysql }))] })
export class MysqlSourceModule {}
