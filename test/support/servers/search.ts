import {
  ELASTICSEARCH_8,
  searchServer,
  type SearchDistribution,
} from '../../../libs/local-stack/src/servers/elasticsearch.js';
import { startPrivate } from './private-server.js';

const DISTRIBUTIONS = {
  'elasticsearch-7.6': { product: 'Elasticsearch', version: '7.6.0', java: 17, settings: {} },
  'elasticsearch-8': ELASTICSEARCH_8,
  'elasticsearch-9': { ...ELASTICSEARCH_8, version: '9.1.4', java: 21, hasChecksum: false },
  opensearch: { product: 'OpenSearch', version: '2.19.6', java: 17, settings: {} },
} satisfies Record<string, SearchDistribution>;

export function startSearchServer(kind: keyof typeof DISTRIBUTIONS) {
  return startPrivate(searchServer(DISTRIBUTIONS[kind]));
}
