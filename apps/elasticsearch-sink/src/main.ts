import { runApp } from '#service';
import { ElasticsearchSinkModule } from './elasticsearch-sink.module.js';

await runApp('elasticsearch-sink', ElasticsearchSinkModule);
