import { usage } from '#model';
import { openStorage } from '../../storage/open-storage.js';
import type { Properties } from '../../storage/storage.js';
import type { Catalog } from './catalog.js';
import { HadoopCatalog } from './hadoop-catalog.js';
import { RestCatalog } from './rest-catalog.js';

export interface CatalogSettings {
  readonly type: 'hadoop' | 'rest';
  readonly properties: Properties;
}

/** Connects to nothing until the catalog is used. */
export function openCatalog({ type, properties }: CatalogSettings): Catalog {
  if (type === 'rest') return new RestCatalog(properties);
  if (properties.warehouse) return new HadoopCatalog(properties.warehouse, openStorage(properties));
  throw usage(
    'iceberg.catalog-settings',
    "A Hadoop catalog needs a 'warehouse'.",
    'Give a folder, or s3://BUCKET/PATH.',
  );
}
