import { Module } from '@nestjs/common';
import { APP_FILTER } from '@nestjs/core';
import type { Kafka } from '#kafka';
import type { Work } from '#model';
import { Registry } from '#registry';
import { KAFKA, WORK } from '#service';
import { CompatibilityController } from './compatibility.controller.js';
import { ConfluentErrors } from './confluent-responses.js';
import { SchemasController } from './schemas.controller.js';
import { SubjectsController } from './subjects.controller.js';

function work(registry: Registry): Work {
  return (context) => registry.watch(context);
}

@Module({
  controllers: [SubjectsController, SchemasController, CompatibilityController],
  providers: [
    { provide: Registry, inject: [KAFKA], useFactory: (kafka: Kafka) => new Registry(kafka) },
    { provide: WORK, inject: [Registry], useFactory: work },
    { provide: APP_FILTER, useClass: ConfluentErrors },
  ],
})
export class SchemaRegistryModule {}
