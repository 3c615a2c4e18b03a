import { Controller, Delete, Get, HttpCode, Inject, Param, Post, Query } from '@nestjs/common';
import { Registry, type SubjectVersion } from '#registry';
import { Flag, JsonBody } from './parameters.js';

@Controller('subjects')
export class SubjectsController {
  constructor(@Inject(Registry) private readonly registry: Registry) {}

  @Get()
  async list(@Flag('deleted') deleted: boolean, @Query('subjectPrefix') prefix = ''): Promise<string[]> {
    return (await this.registry.subjects(deleted)).filter((subject) => subject.startsWith(prefix));
  }

  @Post(':subject')
  @HttpCode(200)
  lookUp(
    @Param('subject') subject: string,
    @JsonBody() body: unknown,
    @Flag('deleted') deleted: boolean,
  ): Promise<SubjectVersion> {
    return this.registry.lookUp(subject, body, deleted);
  }

  @Delete(':subject')
  delete(@Param('subject') subject: string, @Flag('permanent') permanent: boolean): Promise<number[]> {
    return this.registry.deleteSubject(subject, permanent);
  }

  @Get(':subject/versions')
  versions(@Param('subject') subject: string, @Flag('deleted') deleted: boolean): Promise<number[]> {
    return this.registry.versions(subject, deleted);
  }

  @Post(':subject/versions')
  @HttpCode(200)
  async register(@Param('subject') subject: string, @JsonBody() body: unknown): Promise<{ id: number }> {
    return { id: await this.registry.register(subject, body) };
  }

  @Get(':subject/versions/:version')
  version(
    @Param('subject') subject: string,
    @Param('version') version: string,
    @Flag('deleted') deleted: boolean,
  ): Promise<SubjectVersion> {
    return this.registry.version(subject, version, deleted);
  }

  @Get(':subject/versions/:version/schema')
  async schema(
    @Param('subject') subject: string,
    @Param('version') version: string,
    @Flag('deleted') deleted: boolean,
  ): Promise<string> {
    return (await this.registry.version(subject, version, deleted)).schema;
  }

  @Delete(':subject/versions/:version')
  deleteVersion(
    @Param('subject') subject: string,
    @Param('version') version: string,
    @Flag('permanent') permanent: boolean,
  ): Promise<number> {
    return this.registry.deleteVersion(subject, version, permanent);
  }
}
