export { pipelineWork } from './pipeline-work.js';
export { type AppMessage, runApp } from './run-app.js';
export { KAFKA, WORK } from './service.module.js';
