import iconv from 'iconv-lite';
import { decode } from './decode.js';
import { readUsers } from './read-users.js';

const FILE = 'name,display name,groups\njose,José Müller,"lab, staff"\n';
const JOSE = { row: 2, name: 'jose', displayName: 'José Müller', groups: ['lab', 'staff'], roles: [] };
const read = (content, { encoding, delimiter } = {}) =>
  readUsers(decode(Buffer.from(content), encoding).text, delimiter);

it.each([
  ['UTF-8', FILE],
  ['UTF-8 with a mark', `\uFEFF${FILE}`],
  ['UTF-16 with a mark', iconv.encode(FILE, 'utf-16le', { addBOM: true })],
  ['UTF-16 without one', iconv.encode(FILE, 'utf-16be')],
  ['Windows-1252', iconv.encode(FILE, 'windows-1252')],
  ['decomposed accents', FILE.normalize('NFD')],
  ['bare carriage returns', FILE.replaceAll('\n', '\r')],
  ['semicolons', 'Username;DISPLAY_NAME;Groups\r\njose;José Müller;lab, staff\r\n'],
  ['tabs and an empty cell', 'User\tE-mail\tDisplayName\tGroups\njose\t\tJosé Müller\tlab;staff'],
  ['a sep= line', 'sep=:\nname:display name:groups\njose:José Müller:lab|staff'],
  ['padding and empty columns', ', name , display name ,groups,,\n, jose\u00a0,José Müller , "lab, staff" ,,\n,,,\n'],
])('reads a file with %s', (_, content) => {
  expect(read(content)).toEqual({ users: [JOSE], errors: [], ignored: [] });
});

it('numbers rows as a spreadsheet does, past a title, empty rows and a cell of two lines', () => {
  const { users } = read('Staff, 2026\n\nname;groups\nann;"a\nb"\n\n;\nbob;\n');
  expect(users.map(({ row, groups }) => [row, groups])).toEqual([
    [4, ['a', 'b']],
    [7, []],
  ]);
});

it('reports a value under no heading, and names the columns that it ignores', () => {
  expect(read('name,grups\nann,a,b\n')).toMatchObject({ errors: [{ row: 2 }], ignored: ['grups'] });
});

it('keeps the spaces of a quoted password', () => {
  expect(read('name,password\nann," two words "').users[0].password).toBe(' two words ');
});

it('says when it takes a file for Windows-1252', () => {
  expect(decode(iconv.encode(FILE, 'windows-1252')).assumed).toContain('windows-1252');
});

it.each([
  ['windows-1250', 'Dvořák'],
  ['windows-1251', 'Иван'],
  ['shift_jis', '山田太郎'],
  ['gbk', '王小明'],
  ['euc-kr', '김민준'],
  ['macintosh', 'José'],
])('names the line and the readings of a file in %s, and reads it when told', (encoding, displayName) => {
  const bytes = iconv.encode(`name,display name\nann,Ann\nx,${displayName}\n`, encoding);
  expect(() => read(bytes)).toThrow(new RegExp(`Line 3 reads .*"${displayName}" with --encoding ${encoding}`));
  expect(read(bytes, { encoding }).users[1].displayName).toBe(displayName);
});

it('shows no password among the readings', () => {
  const bytes = iconv.encode('name,password\nann,secretøword\n', 'windows-1252');
  expect(() => read(bytes)).toThrow(/^(?!.*(secret|word)).*Line 2/);
});

it.each([
  ['a workbook', 'PK\x03\x04rest', {}, /\.xlsx.*Save it as/],
  ['an empty file', '', {}, /no header/],
  ['a header alone', 'name\n', {}, /no users/],
  ['two columns of names', 'Name,Username\nAnn Lee,ann', {}, /"Name" and "Username"/],
  ['an open quotation', 'name,groups\nann,a\n\nbob,"b\ncy,c\n', {}, /Row 4 has a quotation/],
  [
    'two encodings in one file',
    Buffer.concat([Buffer.from(FILE), Buffer.from('zoe,Zoë', 'latin1')]),
    {},
    /line 3 is not/,
  ],
  ['an unknown encoding', FILE, { encoding: 'ansi' }, /not a known encoding/],
  ['the wrong encoding', iconv.encode(FILE, 'windows-1252'), { encoding: 'utf-8' }, /Line 2 /],
  ['a long delimiter', FILE, { delimiter: ';;' }, /one character/],
])('refuses %s, and says why', (_, content, options, message) => {
  expect(() => read(content, options)).toThrow(message);
});
