import { runApp } from '#service';
import { StreamProcessorModule } from './stream-processor.module.js';

await runApp('stream-processor', StreamProcessorModule);
