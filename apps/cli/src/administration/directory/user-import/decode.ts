import { isUtf8 } from 'node:buffer';
import chardet from 'chardet';
import iconv from 'iconv-lite';
import { quote } from '#names';
import { Problem } from '#problem';

export interface Decoded {
  text: string;
  /** Tells the user of a code page that neither they nor the file named. */
  assumed?: string;
}

const MARKS = { fffe0000: 'utf-32le', '0000feff': 'utf-32be', efbbbf: 'utf-8', fffe: 'utf-16le', feff: 'utf-16be' };
const WORKBOOKS = { '504b0304': 'an .xlsx or .ods workbook', d0cf11e0: 'an .xls or encrypted workbook' };
const WESTERN = 'windows-1252';
const CODE_PAGES = [1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257]
  .map((number) => `windows-${number}`)
  .concat('macintosh', 'cp850', 'shift_jis', 'gbk', 'big5', 'euc-kr');
const MAX_LINES_JUDGED = 2000;
const LINE_END = /\r\n|\r|\n/;
/** What a wrong code page makes of a name: symbols, a capital after a small letter, two scripts in a word. */
const GARBLED =
  /[^\p{ASCII}\p{L}\p{M}\s‘’“”–—]|[a-z](?![A-Z])\p{Lu}|[A-Za-z](?!\p{sc=Latin})\p{L}|(?!\p{sc=Latin})\p{L}[A-Za-z]/u;

export function decode(bytes: Buffer, given?: string): Decoded {
  const head = bytes.subarray(0, 4).toString('hex');
  const starting = (table: Record<string, string>): string | undefined =>
    Object.entries(table).find(([mark]) => head.startsWith(mark))?.[1];
  const workbook = starting(WORKBOOKS);
  if (workbook) throw unreadable(`The file is ${workbook}, not CSV. Save it as "CSV UTF-8", and import that.`);
  if (given !== undefined && !iconv.encodingExists(given)) {
    throw unreadable(`${quote(given)} is not a known encoding. Use a name such as utf-8 or ${WESTERN}.`);
  }
  const encoding = starting(MARKS) ?? given ?? unmarkedUtf16(bytes) ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  if (encoding === undefined) return decodeCodePage(bytes);
  const text = iconv.decode(bytes, encoding);
  const damage = text.search(/[\0\uFFFD]/);
  if (damage < 0) return { text };
  const line = text.slice(0, damage).split(LINE_END).length;
  throw unreadable(
    `Line ${line} is damaged, or is not ${encoding} text. Name the right --encoding, or save the file again as "CSV UTF-8".`,
  );
}

/** A header is mostly ASCII, so in UTF-16 every other byte is zero. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const zeros = (parity: number): number =>
    bytes.subarray(0, 512).filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (even + odd < Math.min(bytes.length, 512) / 4) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** Nothing in a file names its code page. Only one that is Western by every sensible reading is taken unasked. */
function decodeCodePage(bytes: Buffer): Decoded {
  if (bytes.includes(0)) throw unreadable('The file is not text. Save it as "CSV UTF-8", and import that.');
  const lines = bytes
    .toString('latin1')
    .split(LINE_END)
    .flatMap((line, at) => (/[\x80-\xff]/.test(line) ? { number: at + 1, bytes: Buffer.from(line, 'latin1') } : []));
  const strays = lines.filter((line) => !isUtf8(line.bytes));
  if (strays.length * 2 <= lines.length) {
    throw unreadable(
      `The file is mostly UTF-8, but line ${strays[0]?.number} is not. Type its accented letters again.`,
    );
  }
  const sample = Buffer.concat(lines.slice(0, MAX_LINES_JUDGED).flatMap((line) => [line.bytes, Buffer.from('\n')]));
  const likeliest = chardet.detect(sample)?.toLowerCase() ?? WESTERN;
  const pages = [...CODE_PAGES].sort((a, b) => Number(b === likeliest) - Number(a === likeliest));
  const sensible = pages.filter((page) => !GARBLED.test(iconv.decode(sample, page)));
  const differing = lines.find((line) => new Set(sensible.map((page) => iconv.decode(line.bytes, page))).size > 1);
  if (!differing && sensible.includes(WESTERN)) {
    const assumed = `The file is not Unicode, and was read as ${WESTERN}. If that is wrong, use --encoding.`;
    return { text: iconv.decode(bytes, WESTERN), assumed };
  }
  const shown = differing ?? lines[0] ?? { number: 1, bytes };
  // Any word of a file with passwords may be one, so only the letters in doubt are shown.
  const word = /password/i.test(bytes.toString('latin1'))
    ? /\P{ASCII}{1,4}/u
    : /[A-Za-z]{0,12}\P{ASCII}(?:[A-Za-z]|\P{ASCII}){0,12}/u;
  const readings = new Map<string, string>();
  for (const page of [...sensible, ...pages.slice(0, 3)]) {
    const reading = word.exec(iconv.decode(shown.bytes, page))?.[0] ?? '';
    if (!readings.has(reading)) readings.set(reading, page);
  }
  const choices = [...readings].map(([reading, page]) => `${quote(reading)} with --encoding ${page}`);
  throw unreadable(
    `The file does not say which code page it is in. Line ${shown.number} reads ${choices.join(', or ')}. Give the right option, or save the file as "CSV UTF-8".`,
  );
}

function unreadable(detail: string): Problem {
  return new Problem('invalid_request', detail);
}
