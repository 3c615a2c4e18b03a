export { kafkaSink, kafkaSource } from './definitions.js';
