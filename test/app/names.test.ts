import { shownName, suggestedFileName } from '../../main/app/names';

test.each([
  ['photo 1.jpg', 'photo 1.jpg'],
  ['../../etc/passwd', '_.._etc_passwd'],
  ['a\u202egpj.exe', 'a_gpj.exe'],
  ['bad\udcff\n:name. ', 'bad___name'],
  ['CON.txt', '_CON.txt'],
  ['com¹ .txt', '_com¹ .txt'],
  ['..', 'bytes.bin'],
])('%j is offered as %j', (text, name) => {
  expect(suggestedFileName(text)).toBe(name);
});

test('a long name keeps its extension and whole characters', () => {
  expect(suggestedFileName(`${'😀'.repeat(300)}.jpg`)).toBe(`${'😀'.repeat(49)}.jpg`);
});

test('a name for a menu or message is escaped, and loses its middle if it is long', () => {
  expect(shownName('a\u202eb\n')).toBe('a\\u202eb\\x0a');
  expect(shownName(`${'😀'.repeat(300)}.jpg`)).toBe(`${'😀'.repeat(60)}…${'😀'.repeat(55)}.jpg`);
});
