import { isPartialFile } from '#client';
import { parseObjectName, quote } from '#names';
import { Problem } from '#problem';

const MAX_SEGMENT_BYTES = 255;
/** Separators, streams and wildcards; what Windows drops from a name's end; and devices, with any extension. */
const SPECIAL_ON_WINDOWS =
  /[\\:*?"<>|]|(?=\p{ASCII})\p{Cc}|[. ]$|^(con(in\$|out\$)?|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)/iu;

function faultOf(segment: string): string | undefined {
  if (Buffer.byteLength(segment) > MAX_SEGMENT_BYTES) return `is over ${MAX_SEGMENT_BYTES} bytes`;
  if (isPartialFile(segment)) return 'is the name of an unfinished download';
  if (process.platform === 'win32' && SPECIAL_ON_WINDOWS.test(segment)) return 'means something else on Windows';
  return undefined;
}

/** The name came from a DC, which is not trusted to have checked it. */
export function checkName(name: string): void {
  for (const segment of parseObjectName(name).split('/')) {
    const fault = faultOf(segment);
    if (fault === undefined) continue;
    throw new Problem('invalid_name', `${quote(segment)} ${fault}. Get the object by itself, under another name.`);
  }
}
