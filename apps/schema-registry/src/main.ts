import { runApp } from '#service';
import { confluentMediaType } from './confluent-responses.js';
import { SchemaRegistryModule } from './schema-registry.module.js';

await runApp('schema-registry', SchemaRegistryModule, (app) => app.use(confluentMediaType));
