import { runApp } from '#service';
import { MysqlSourceModule } from './mysql-source.module.js';

await runApp('mysql-source', MysqlSourceModule);
