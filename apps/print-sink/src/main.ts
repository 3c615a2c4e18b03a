import { runApp } from '#service';
import { PrintSinkModule } from './print-sink.module.js';

await runApp('print-sink', PrintSinkModule);
