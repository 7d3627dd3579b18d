import type { Metadata, default as sharpFunction } from 'sharp';
import { messageOf, Problem } from '#problem';

type Sharp = typeof sharpFunction;

export interface Box {
  width: number;
  height: number;
}

const LOADERS = ['Jpeg', 'Png', 'Webp', 'Nsgif', 'Heif'].map((format) => `VipsForeignLoad${format}Buffer`);
const TIMEOUT_SECONDS = 30;

export function notAnImage(cause?: unknown): Problem {
  const detail = 'The object is not an intact JPEG, PNG, WebP, GIF or AVIF image. Only those can be resized.';
  return new Problem('unsupported_media_type', detail, { cause });
}

async function loadSharp(): Promise<Sharp> {
  const { default: sharp } = await import('sharp');
  // The content chooses its decoder, whatever its type says, so every other decoder is switched off.
  sharp.block({ operation: ['VipsForeignLoad'] });
  sharp.unblock({ operation: LOADERS });
  sharp.cache(false);
  return sharp;
}

function formatOf({ format, compression }: Metadata): 'jpeg' | 'png' | 'webp' | 'gif' | 'avif' {
  if (format === 'jpeg' || format === 'png' || format === 'webp' || format === 'gif') return format;
  if (format === 'heif' && compression === 'av1') return 'avif';
  throw notAnImage();
}

/** The largest size of the image's shape that fits the box and is smaller than the image. */
function reducedSize({ width, height }: Box, box: Box): Box {
  if (width === 1 && height === 1) {
    throw new Problem('invalid_request', 'The image is a single pixel, so there is no smaller one. Choose another.');
  }
  const scale = Math.min(box.width / width, box.height / height, 1 - 1 / Math.max(width, height));
  return { width: Math.max(1, Math.round(width * scale)), height: Math.max(1, Math.round(height * scale)) };
}

/** Makes smaller images. The image library is large, so a DC that resizes nothing never loads it. */
export class ImageReducer {
  private sharp?: Promise<Sharp>;

  constructor(private readonly maxPixels: number) {}

  /** The result is encoded anew from the pixels of the first frame, so it has none of the original's metadata. */
  async reduce(original: Buffer, box: Box): Promise<{ type: string; content: Buffer }> {
    const sharp = await (this.sharp ??= loadSharp());
    const refuse = (cause: unknown): never => {
      throw notAnImage(cause);
    };
    const header = await sharp(original, { limitInputPixels: false }).metadata().catch(refuse);
    const format = formatOf(header);
    if (header.width * header.height > this.maxPixels) {
      throw new Problem(
        'limit_exceeded',
        `This DC resizes images of at most ${this.maxPixels} pixels. Store a smaller one.`,
      );
    }
    const content = await sharp(original, { limitInputPixels: this.maxPixels, autoOrient: true, failOn: 'error' })
      .resize({ ...reducedSize(header.autoOrient, box), fit: 'fill' })
      .toFormat(format, format === 'avif' ? { effort: 1 } : {})
      .timeout({ seconds: TIMEOUT_SECONDS })
      .toBuffer()
      .catch((cause: unknown) => {
        if (!messageOf(cause).includes('timeout')) return refuse(cause);
        const detail = `The image took over ${TIMEOUT_SECONDS} seconds to resize. Ask for a smaller size.`;
        throw new Problem('limit_exceeded', detail, { cause });
      });
    return { type: `image/${format}`, content };
  }
}
