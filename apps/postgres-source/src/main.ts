import { runApp } from '#service';
import { PostgresSourceModule } from './postgres-source.module.js';

await runApp('postgres-source', PostgresSourceModule);
