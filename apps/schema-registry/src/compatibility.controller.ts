import { Controller, Delete, Get, HttpCode, Inject, Param, Post, Put } from '@nestjs/common';
import { Refusal, Registry } from '#registry';
import { Flag, JsonBody } from './parameters.js';

const CONFIG = ['config', 'config/:subject'];

@Controller()
export class CompatibilityController {
  constructor(@Inject(Registry) private readonly registry: Registry) {}

  @Get(CONFIG)
  async level(
    @Param('subject') subject: string | undefined,
    @Flag('defaultToGlobal') inherit: boolean,
  ): Promise<{ compatibilityLevel: string }> {
    const { level, own } = await this.registry.level(subject ?? null);
    if (own || inherit || subject === undefined) return { compatibilityLevel: level };
    throw new Refusal('no-subject-level', `Subject '${subject}' has no compatibility level of its own.`);
  }

  @Put(CONFIG)
  async setLevel(
    @Param('subject') subject: string | undefined,
    @JsonBody() body: { compatibility?: unknown } | null,
  ): Promise<{ compatibility: string }> {
    return { compatibility: await this.registry.setLevel(subject ?? null, body?.compatibility) };
  }

  @Delete(CONFIG)
  async clearLevel(@Param('subject') subject: string | undefined): Promise<{ compatibilityLevel: string }> {
    return { compatibilityLevel: await this.registry.clearLevel(subject ?? null) };
  }

  @Post(['compatibility/subjects/:subject/versions', 'compatibility/subjects/:subject/versions/:version'])
  @HttpCode(200)
  async test(
    @Param('subject') subject: string,
    @Param('version') version: string | undefined,
    @JsonBody() body: unknown,
    @Flag('verbose') verbose: boolean,
  ): Promise<{ is_compatible: boolean; messages?: string[] }> {
    const messages = await this.registry.incompatibilities(subject, version, body);
    return { is_compatible: messages.length === 0, ...(verbose && { messages }) };
  }
}
