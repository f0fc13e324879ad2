import { caretOn, moved, rangeOf, topShowing } from '../../../renderer/hex/caret';
import { boxesOf, columnAt, fitLayout, layoutOf, paneAt } from '../../../renderer/hex/geometry';
import { asHex, asText, hexRuns, textRuns } from '../../../renderer/hex/glyphs';
import { firstFrom, hitsIn, nearestHit } from '../../../renderer/hex/hits';
import { PENDING, UNREADABLE } from '../../../renderer/hex/pages';

const TIB = 2 ** 40;

test.each([8, 16, 32])('with %i columns, a click on the box of a byte finds that byte', (columns) => {
  const layout = layoutOf(columns, 11, true);
  const line = hexRuns(Array.from({ length: columns }, (_, at) => at + 1))[0].text;
  for (let column = 0; column < columns; column++) {
    const boxes = boxesOf(layout, 8 * TIB, { offset: 8 * TIB + column, length: 1 });
    const middles = boxes.map(({ left, width }) => left + width / 2);
    expect(middles.map((x) => paneAt(layout, x))).toEqual(['hex', 'text']);
    expect(middles.map((x) => columnAt(layout, paneAt(layout, x), x))).toEqual([column, column]);
    expect(parseInt(line.substr(boxes[0].left + 0.5 - layout.hexStart, 2), 16)).toBe(column + 1);
  }
});

test('the layout is the widest that fits, with digits for the last offset', () => {
  expect([200, 100, 50, 36].map((width) => fitLayout(width, 512, 8).columns)).toEqual([32, 16, 8, 8]);
  expect(fitLayout(36, 512, 8).textStart).toBeUndefined();
  expect(fitLayout(100, 8 * TIB, 8).digits).toBe(11);
});

test('keys move exactly at the far end of 8 TiB, and stop at both ends', () => {
  const extent = { size: 8 * TIB + 5, columns: 16, rows: 30 };
  expect(moved(0, 'End', true, extent)).toBe(8 * TIB + 4);
  expect(moved(8 * TIB + 4, 'ArrowRight', false, extent)).toBe(8 * TIB + 4);
  expect(moved(8 * TIB + 4, 'PageUp', false, extent)).toBe(8 * TIB + 4 - 480);
  expect(moved(8 * TIB - 1, 'ArrowDown', false, extent)).toBe(8 * TIB + 4);
  expect(moved(8 * TIB - 1, 'Home', false, extent)).toBe(8 * TIB - 16);
  expect(moved(35, 'PageUp', false, extent)).toBe(3);
  expect(moved(35, 'x', false, extent)).toBeUndefined();
});

test('a selection is cut to the source', () => {
  expect(rangeOf(caretOn({ offset: 90, length: 50 }, 100))).toEqual({ offset: 90, length: 10 });
  expect(caretOn({ offset: 7, length: 0 }, 100)).toEqual({ anchor: 7, head: 7 });
});

test('a step scrolls one row, and a jump leaves rows above', () => {
  expect([topShowing(20, 0, 20, false), topShowing(900, 0, 20, true), topShowing(5, 0, 20, true)]).toEqual([1, 895, 0]);
});

test('pending and unreadable cells do not look like zeros', () => {
  const cells = [0, PENDING, UNREADABLE, 0x41];
  expect(hexRuns(cells).map(({ text }) => text)).toEqual(['00 ', '·· ', '?? ', '41 ']);
  expect(textRuns(cells).map(({ text }) => text)).toEqual(['.', ' ', '?', 'A']);
});

test('copied text keeps its characters and lines, but no control bytes', () => {
  expect(asText(Buffer.from('é\0\x1b\n'))).toBe('é..\n');
  expect(asHex(Uint8Array.of(0, 255))).toBe('00 ff');
});

test('hits are stepped through, and wrap only when all are known', () => {
  const hits = [10, 12, 5 * TIB].map((offset) => ({ offset, length: 4 }));
  expect(firstFrom(hits, 13)).toBe(2);
  expect(nearestHit(hits, 11, -1, false)).toBe(hits[0]);
  expect(nearestHit(hits, 5 * TIB + 1, 1, false)).toBeUndefined();
  expect(nearestHit(hits, 5 * TIB + 1, 1, true)).toBe(hits[0]);
  expect(nearestHit(hits, 9, -1, true)).toBe(hits[2]);
  expect(hitsIn(hits, { offset: 0, length: 16 })).toEqual([{ offset: 10, length: 6 }]);
  expect(hitsIn(hits, { offset: 15, length: 16 })).toEqual([{ offset: 12, length: 4 }]);
  expect(hitsIn(hits, { offset: 16, length: 16 })).toEqual([]);
});
