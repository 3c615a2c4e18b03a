import { Controller, Get, Inject, ServiceUnavailableException } from '@nestjs/common';
import { AppHealth, type Readiness } from './app-health.js';

@Controller()
export class HealthController {
  constructor(@Inject(AppHealth) private readonly health: AppHealth) {}

  /** An outage does not fail this: a restart would not mend it. */
  @Get('health')
  alive(): { status: 'up' } {
    return { status: 'up' };
  }

  @Get('ready')
  ready(): Readiness {
    const readiness = this.health.readiness();
    if (readiness.ready) return readiness;
    throw new ServiceUnavailableException(readiness);
  }
}
