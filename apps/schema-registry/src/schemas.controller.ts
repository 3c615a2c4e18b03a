import { Controller, Get, Inject, Param } from '@nestjs/common';
import { Registry } from '#registry';
import { Flag } from './parameters.js';

@Controller('schemas')
export class SchemasController {
  constructor(@Inject(Registry) private readonly registry: Registry) {}

  @Get('types')
  types(): string[] {
    return ['AVRO'];
  }

  @Get('ids/:id')
  async byId(@Param('id') id: string): Promise<{ schema: string }> {
    return { schema: await this.text(id) };
  }

  @Get('ids/:id/schema')
  text(@Param('id') id: string): Promise<string> {
    return this.registry.schema(Number(id));
  }

  @Get('ids/:id/versions')
  versions(
    @Param('id') id: string,
    @Flag('deleted') deleted: boolean,
  ): Promise<{ subject: string; version: number }[]> {
    return this.registry.usesOf(Number(id), deleted);
  }

  @Get('ids/:id/subjects')
  async subjects(@Param('id') id: string, @Flag('deleted') deleted: boolean): Promise<string[]> {
    return [...new Set((await this.versions(id, deleted)).map(({ subject }) => subject))];
  }
}
