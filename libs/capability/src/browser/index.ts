/** The vocabulary and a holder's side of the format, on WebCrypto. The rest of this lib needs Node. */
export * from '../format/sharing.js';
export * from '../format/vocabulary.js';
export * from './holder.js';
