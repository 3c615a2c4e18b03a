import { runApp } from '#service';
import { KafkaSourceModule } from './kafka-source.module.js';

await runApp('kafka-source', KafkaSourceModule);
