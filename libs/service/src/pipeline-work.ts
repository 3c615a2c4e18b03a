import type { Provider } from '@nestjs/common';
import { connectRegistry, type EventCodec } from '#events';
import type { Kafka } from '#kafka';
import { type Environment, type Plan, Settings, usage, type Work } from '#model';
import { KAFKA, WORK } from './service.module.js';

export interface PipelineResources {
  readonly plan: Plan;
  readonly kafka: Kafka;
  readonly codec: EventCodec;
  readonly home: string;
  readonly settings: Settings;
}

/** Provides the work of an app that takes its share of the pipeline file named on its command line. */
export function pipelineWork(
  loadPlan: (file: string, environment: Environment) => Promise<Plan>,
  share: (resources: PipelineResources) => Work,
): Provider {
  return {
    provide: WORK,
    inject: [Settings, KAFKA],
    async useFactory(settings: Settings, kafka: Kafka): Promise<Work> {
      const file = process.argv[2];
      if (!file)
        throw usage('usage.no-file', 'This app needs a pipeline file.', 'Run "tailrace app NAME FILE".');
      const plan = await loadPlan(file, settings.environment);
      return share({
        plan,
        kafka,
        codec: connectRegistry(settings.registryUrl),
        home: settings.home,
        settings,
      });
    },
  };
}
