import fc from 'fast-check';
import { foldedName, hostName } from '../../../../main/engine/operations/export/names';
import { LINUX_RULES, MACOS_RULES, WINDOWS_RULES } from '../../../../main/engine/operations/export/rules';

test.each(['a:b*?', 'CON', 'dot.', '100%', 'line\nbreak', 'back\\slash', '...', 'é'.repeat(127)])(
  'Linux keeps %j',
  (name) => expect(hostName(name, LINUX_RULES)).toBe(name),
);

test.each([
  ['..', '%2E%2E'],
  ['', '%00'],
  ['a/b', 'a%2Fb'],
  ['a\udc2fb', 'a%2Fb'],
  ['nul\0%', 'nul%00%25'],
  ['caf\udce9', 'caf%E9'],
  ['half\ud83d', 'half%uD83D'],
])('no host gets %j', (name, written) => expect(hostName(name, LINUX_RULES)).toBe(written));

test.each([
  ['con', '%63on'],
  ['NUL.tar.gz', '%4EUL.tar.gz'],
  ['COM¹ .txt', '%43OM¹ .txt'],
  ['console', 'console'],
  ['a:b\\c', 'a%3Ab%5Cc'],
  ['tab\t', 'tab%09'],
  ['dots..', 'dots.%2E'],
  ['space ', 'space%20'],
  ['語'.repeat(255), '語'.repeat(255)],
])('Windows gets %j in a form that it can hold', (name, written) => {
  expect(hostName(name, WINDOWS_RULES)).toBe(written);
});

test('a number goes before the extension, and a suffix last', () => {
  expect(hostName('a.tar.gz', LINUX_RULES, 2)).toBe('a.tar (2).gz');
  expect(hostName('.profile', LINUX_RULES, 3, '.partial')).toBe('.profile (3).partial');
});

test('long names keep their extension and stay apart', () => {
  const [a, b] = ['a', 'b'].map((last) => hostName(`${'😀'.repeat(100)}${last}.jpg`, LINUX_RULES));
  expect(a).toMatch(/^(😀)+~[0-9a-f]{8}\.jpg$/u);
  expect(a).not.toBe(b);
});

test('case and normal form fold together', () => {
  expect(foldedName('Caf\u00e9')).toBe(foldedName('CAFE\u0301'));
  expect(foldedName('ς')).toBe(foldedName('Σ'));
  expect(foldedName('cafe')).not.toBe(foldedName('café'));
});

test('whatever the name, the result is one that the host leaves alone', () => {
  const unit = fc.constantFrom(...'a. %/\\:\0é😀', '\udcff', 'con', 'x'.repeat(120));
  const rules = fc.constantFrom(LINUX_RULES, MACOS_RULES, WINDOWS_RULES);
  fc.assert(
    fc.property(fc.string({ unit }), rules, fc.integer({ min: 1, max: 3 }), (name, host, copy) => {
      const written = hostName(name, host, copy);
      expect(hostName(written, host)).toBe(written);
      expect(written).not.toMatch(/[/\0\p{Cs}]|^\.{0,2}$/u);
      expect(host.lengthIn === 'utf8' ? Buffer.byteLength(written) : written.length).toBeLessThanOrEqual(255);
    }),
    { seed: 1, numRuns: 500 },
  );
});
