import { runApp } from '#service';
import { LakeSinkModule } from './lake-sink.module.js';

await runApp('lake-sink', LakeSinkModule);
