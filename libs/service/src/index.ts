export { pipelineWork } from './pipeline-work.js';
export { runApp } from './run-app.js';
export { KAFKA, WORK } from './service.module.js';
export { Settings } from './settings.js';
