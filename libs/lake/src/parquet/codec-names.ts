/** The first is the default. */
export const CODECS = ['snappy', 'zstd', 'gzip', 'brotli', 'uncompressed'] as const;

export type Codec = (typeof CODECS)[number];
