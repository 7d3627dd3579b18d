/** Within a namespace, content is known by this alone, whatever it is called. */
export interface Content {
  /** In hex. */
  sha256: string;
  size: number;
}

/** How a blob holds content that is not stored as it came. */
export interface BlobEncoding {
  format: 'gzip-blocks';
  /** The length of the blob itself. */
  storedSize: number;
}

/** Content, and the blob of this DC that holds it. */
export interface StoredContent extends Content {
  blob: string;
  encoding: BlobEncoding | null;
}

export const STORED_CONTENT_COLUMNS = `blob, size, encoding, encode(sha256, 'hex') AS sha256`;
