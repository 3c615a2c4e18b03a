import { runApp } from '#service';
import { KafkaSinkModule } from './kafka-sink.module.js';

await runApp('kafka-sink', KafkaSinkModule);
