import { DamageError } from '../../../../main/engine/core/errors';
import { bufferSource, readBytes } from '../../../../main/engine/core/source';
import { listOf, numbered, structureAt } from '../../../../main/engine/core/struct/structure';
import { ContentSource, extentsOf } from '../../../../main/engine/fs/api/content';
import { decodeUtf8, encodeUtf8, safeName } from '../../../../main/engine/fs/api/names';
import { lookup, MAX_DEPTH, walk } from '../../../../main/engine/fs/api/walk';
import { clearRuns, rangeMap } from '../../../../main/engine/fs/common/usage';
import { noise, random } from '../../../support/random';
import { data, file, folder } from './support';

describe('extents', () => {
  const shape = (node) => [...extentsOf(node)].map(({ kind, start, length }) => `${kind} ${start}+${length}`);
  const bytes = noise(1000);
  const volume = bufferSource(bytes);

  test('neighbours merge, and the last is cut to the size', () => {
    const holes = [30, 40].map((start) => ({ kind: 'hole', start, length: 10 }));
    const extents = [data(0, 10, 100), data(10, 10, 110), data(20, 10, 500), ...holes, data(50, 10, 0)];
    expect(shape(file('a', 55, extents))).toEqual(['data 0+20', 'data 20+10', 'hole 30+20', 'data 50+5']);
    expect(extents[0].length).toBe(10);
  });

  test.each([
    ['a short list', [data(0, 10, 0)]],
    ['a gap', [data(0, 10, 0), data(20, 10, 50)]],
    ['an overlap', [data(0, 10, 0), data(5, 25, 50)]],
    [
      'damage',
      function* () {
        yield data(0, 10, 0);
        throw new DamageError('bad block');
      },
    ],
  ])('what follows %s is unreadable, never zeros', (_, extents) => {
    const node = file('a', 30, extents);
    expect(shape(node)).toEqual(['data 0+10', 'unreadable 10+20']);
    const content = new ContentSource(volume, node);
    expect(() => readBytes(content, 5, 10)).toThrow(DamageError);
    expect(readBytes(content, 0, 10)).toEqual(bytes.subarray(0, 10));
  });

  test('any range reads right across every kind', () => {
    const extents = [
      data(0, 100, 700),
      { kind: 'hole', start: 100, length: 50, offset: 0 },
      { kind: 'inline', start: 150, length: 20, offset: 0, bytes: noise(20, 1) },
      { kind: 'compressed', start: 170, length: 80, offset: 0, storedLength: 9, decode: () => noise(80, 2) },
    ];
    const whole = Buffer.concat([bytes.subarray(700, 800), Buffer.alloc(50), noise(20, 1), noise(80, 2)]);
    const content = new ContentSource(volume, file('a', 250, extents));
    const { below } = random(3);
    for (let round = 0; round < 200; round++) {
      const offset = below(250);
      const target = Buffer.alloc(below(251 - offset), 0xee);
      content.readInto(offset, target);
      expect(target).toEqual(whole.subarray(offset, offset + target.length));
    }
  });

  test('content that decodes short, or lies past the volume, fails', () => {
    const short = { kind: 'compressed', start: 0, length: 9, offset: 0, storedLength: 1, decode: () => noise(8) };
    for (const extent of [short, data(0, 9, 995)]) {
      expect(() => readBytes(new ContentSource(volume, file('a', 9, [extent])), 0, 9)).toThrow(DamageError);
    }
  });

  test('offsets past 32 bits are exact', () => {
    const far = 2 ** 45;
    const node = file('a', far + 4, [{ kind: 'hole', start: 0, length: far }, data(far, 4, 10)]);
    expect(readBytes(new ContentSource(volume, node), far + 1, 3)).toEqual(bytes.subarray(11, 14));
  });
});

describe('walk', () => {
  const empty = (name, more) => file(name, 0, [], more);
  const tree = folder('', [folder('a', [empty('x')]), empty('$meta', { hidden: true }), empty('b')]);
  const run = (root, options = {}) => {
    const problems = [];
    const entries = [...walk({ path: '/', node: root }, { report: (each) => problems.push(each), ...options })];
    return { paths: entries.map(({ path }) => path), problems };
  };

  test('gives each folder before its content', () => {
    expect(run(tree)).toEqual({ paths: ['/a', '/a/x', '/b'], problems: [] });
    expect(run(tree, { recursive: false, all: true }).paths).toEqual(['/a', '/$meta', '/b']);
  });

  test('a cycle ends, and is reported', () => {
    const root = folder('', () => [{ ...root, name: 'again' }]);
    expect(run(root)).toMatchObject({ paths: ['/again'], problems: [{ where: '/again', severity: 'damage' }] });
  });

  test('endless depth ends', () => {
    const deeper = () => folder('d', () => [deeper()]);
    const { paths, problems } = run(deeper());
    expect([paths.length, problems.length]).toEqual([MAX_DEPTH, 1]);
  });

  test('deep nesting of long names ends at the longest path of any host', () => {
    const deeper = () => folder('d'.repeat(255), () => [deeper()]);
    const { paths, problems } = run(deeper());
    expect(paths.length).toBe(128);
    expect(problems).toMatchObject([{ what: expect.stringMatching(/over 32,767 characters/) }]);
  });

  test('a damaged folder keeps its earlier entries and its siblings; a bug is not swallowed', () => {
    const broken = (error) =>
      folder('bad', function* () {
        yield empty('x');
        throw error;
      });
    expect(run(folder('', [broken(new DamageError('torn')), empty('b')]))).toMatchObject({
      paths: ['/bad', '/bad/x', '/b'],
      problems: [{ where: '/bad', what: 'torn' }],
    });
    expect(() => run(broken(new TypeError('bug')))).toThrow(TypeError);
  });

  test('lookup spells the path as the volume does, and names what is wrong', () => {
    expect(lookup(folder('', [], { child: () => empty('Name') }), 'NAME').path).toBe('/Name');
    expect(lookup(tree, '/a//x').path).toBe('/a/x');
    expect(() => lookup(tree, '/a/y')).toThrow('there is no "y" in /a');
    expect(() => lookup(tree, '/b/y')).toThrow('/b is not a folder');
  });
});

describe('names', () => {
  test('any bytes survive decoding and encoding', () => {
    const { below, pick } = random(5);
    const parts = ['41', 'c3a9', 'efbfbd', 'f09f9280', 'f0908080', 'eda080', 'edb280', 'c080', 'f4908080', 'e2', '80'];
    for (let round = 0; round < 1000; round++) {
      const bytes = Buffer.from(Array.from({ length: below(6) }, () => pick(parts)).join(''), 'hex');
      expect(encodeUtf8(decodeUtf8(bytes))).toEqual(bytes);
    }
    expect(decodeUtf8(Buffer.from('2d61ffc3a92d', 'hex'), 1, 5)).toBe('a\udcffé');
  });

  test('no stored name can step out of its folder', () => {
    expect(['', '.', '..', 'a/b', '...'].map(safeName)).toEqual([
      '\udc00',
      '\udc2e',
      '\udc2e\udc2e',
      'a\udc2fb',
      '...',
    ]);
  });
});

test('a structure path finds one of a trillion records without making the others', () => {
  const table = { key: 't', label: 'Table', children: () => numbered(1, 1e12, (n) => ({ label: `Record ${n}` })) };
  const root = { key: '', label: 'Root', children: () => listOf([table]) };
  expect(structureAt(root, ['t', '1000000000000']).label).toBe('Record 1000000000000');
  for (const key of ['0', '1000000000001', '1e3']) expect(() => structureAt(root, ['t', key])).toThrow(/no part/);
});

describe('usage', () => {
  test('clear runs agree with a bit-by-bit reading', () => {
    const { below, pick } = random(7);
    for (let round = 0; round < 200; round++) {
      const bitmap = Uint8Array.from({ length: 8 }, () => pick([0, 0xff, below(256)]));
      const [from, to] = [below(32), 32 + below(33)];
      const bits = Array.from({ length: to - from }, (_, at) => (bitmap[(from + at) >> 3] >> ((from + at) & 7)) & 1);
      const runs = [...bits.join('').matchAll(/0+/g)].map((run) => ({ first: from + run.index, count: run[0].length }));
      expect([...clearRuns(bitmap, from, to)]).toEqual(runs);
    }
  });

  test('a map groups units, and a cell whose bitmap is damaged has no figure', () => {
    const freeRanges = ({ offset }) => {
      if (offset > 100) throw new DamageError('bad bitmap');
      return [{ offset: 0, length: 110 }];
    };
    const unit = { name: 'cluster', size: 10, offset: 100, first: 2 };
    const map = rangeMap({ unit, freeRanges, regions: () => [] }, 40001);
    expect(map.cell(0)).toEqual({ offset: 100, length: 40, label: 'Clusters 2–5', values: { used: 0.75 } });
    expect(map.cell(map.count - 1)).toMatchObject({ length: 10, label: 'Cluster 40,002', values: { used: null } });
  });
});
