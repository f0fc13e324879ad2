import type { PlacedField } from '../../../../shared/answers';
import { onDevice } from '../../../../shared/devices';
import type { ByteRange, Location, StructurePath } from '../../../../shared/model';
import type { FileRef, QueryRequests } from '../../../../shared/requests';
import { attempt } from '../../../engine/core/errors';
import { intersect, overlaps } from '../../../engine/core/ranges';
import { fixedGraphRecords } from '../../../engine/graph/layer-structures';
import { rebasePath } from '../../../engine/graph/structures';
import type { Reader } from '../reader';
import { partsOf } from '../sources';
import type { StructureTree } from './structures';

/** A file knows the records in its own blocks, so there is no need to index its volume. */
function ownRecords(reader: Reader, file: FileRef, range: ByteRange): StructurePath[] {
  const { volumeInfo, report } = reader.mount(file);
  const { path, node } = reader.entry(file);
  const local = { offset: range.offset - volumeInfo.offset, length: range.length };
  return (attempt(report, path, () => [...(node.records?.(local) ?? [])]) ?? []).map((each) =>
    rebasePath(volumeInfo, each),
  );
}

function* fieldsOf(reader: Reader, tree: StructureTree, records: Iterable<StructurePath>): Generator<PlacedField> {
  for (const structure of records) {
    yield* (
      attempt(reader.disk.report, structure.join('/'), () => {
        const node = tree.node(structure);
        return node.fields?.().map((field) => ({ ...field, record: node.label, structure }));
      }) ?? []
    );
  }
}

/** The decoded fields that overlap a range of a source, in order. `thorough` adds those that belong to files. */
export function fieldsIn(
  reader: Reader,
  tree: StructureTree,
  { source, range }: QueryRequests['fields'],
  thorough: boolean,
): PlacedField[] {
  const recordsIn = (stored: Location): Iterable<StructurePath> => {
    if (!thorough) return fixedGraphRecords(reader.graph, stored);
    if ('at' in source && source.at !== undefined) return fixedGraphRecords(reader.graph, stored);
    if (source.kind !== 'file') return reader.ownership.records(stored);
    const all = [...fixedGraphRecords(reader.graph, stored), ...ownRecords(reader, source, stored)];
    return new Map(all.map((path) => [JSON.stringify(path), path])).values();
  };
  const found: PlacedField[] = [];
  const placed = reader.source(source);
  for (const { extent, offset, length } of partsOf(placed, range)) {
    if (extent.kind !== 'data' && extent.kind !== 'inline') continue;
    const shift = extent.offset - extent.start;
    const stored = { offset: offset + shift, length, ...onDevice(placed.device) };
    for (const field of fieldsOf(reader, tree, recordsIn(stored))) {
      const part = overlaps(field, stored) && intersect(field, extent);
      if (part) found.push({ ...field, offset: part.offset - shift, length: part.length });
    }
  }
  return found.sort((a, b) => a.offset - b.offset);
}
