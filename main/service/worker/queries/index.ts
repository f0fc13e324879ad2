import type { ExtentRow, QueryAnswers, VolumeOverview } from '../../../../shared/answers';
import { isSnapshotDevice, onDevice } from '../../../../shared/devices';
import type { ByteRange } from '../../../../shared/model';
import type { ContentRef, QueryRequests, VolumeRef } from '../../../../shared/requests';
import { attempt, StrataError } from '../../../engine/core/errors';
import { Lru } from '../../../engine/core/lru';
import { overlaps } from '../../../engine/core/ranges';
import { placesOfByte } from '../../../engine/graph/locations';
import { volumeKey } from '../../../engine/graph/structures';
import { pageOf } from '../../paging';
import type { ReadName } from '../../protocol';
import { fileKey, type Reader } from '../reader';
import { sniff, SNIFF_LENGTH } from '../sniff';
import { fromDisk, contiguousOffset, toDisk } from '../sources';
import { fieldsIn } from './fields';
import { extentRows, fileInfo } from './files';
import { Timeline } from './history';
import { Listing } from './listing';
import { Maps } from './maps';
import { readRange, stagedIn } from './read';
import { describeSavedScan } from '../scans/store';
import { brokenChecksums, commitPage, Review } from './review';
import { StructureTree } from './structures';

type Handlers = { [Name in ReadName]: (request: QueryRequests[Name]) => QueryAnswers[Name] };

/** Answers the window's queries about one image, and caches results so that the next page is quick. */
export class Queries {
  private readonly tree: StructureTree;
  private readonly listings = new Lru<string, Listing>(12);
  private readonly extents = new Lru<string, ExtentRow[]>(4);
  private readonly maps: Maps;
  private readonly timeline: Timeline;
  private readonly review: Review;

  constructor(private readonly reader: Reader) {
    this.tree = new StructureTree(reader.graph);
    this.maps = new Maps(reader);
    this.timeline = new Timeline(reader);
    this.review = new Review(reader);
  }

  answer<Name extends ReadName>(name: Name, request: QueryRequests[Name]): QueryAnswers[Name] {
    return this.handlers[name](request);
  }

  private readonly handlers: Handlers = {
    volumeOverview: (request) => this.volumeOverview(request),
    listFolder: (request) => this.listing(request).page(request),
    fileInfo: (file) => fileInfo(this.reader.mount(file), this.reader.entry(file)),
    fileExtents: ({ file, ...range }) => {
      const rows = this.extents.fetch(fileKey(file), () =>
        extentRows(this.reader.mount(file), this.reader.entry(file)),
      );
      return pageOf(rows, range);
    },
    sourceInfo: ({ source }) => {
      const placed = this.reader.source(source);
      const offset = contiguousOffset(placed);
      return { size: placed.source.size, ...(offset !== undefined && { offset }), ...onDevice(placed.device) };
    },
    savedScan: () => describeSavedScan(this.reader),
    sniff: ({ source }) => this.sniff(source),
    read: ({ source, ...range }) => {
      const staged = stagedIn(this.reader.disk, this.reader.source(source), range);
      return { ...this.read(source, range), ...(staged.length > 0 && { staged }) };
    },
    toDisk: ({ source, range }) => toDisk(this.reader.source(source), range),
    fromDisk: ({ source, range }) => fromDisk(this.reader.graph, this.reader.source(source), range),
    placesOfByte: (place) => placesOfByte(this.reader.graph, place),
    fixedFields: (request) => fieldsIn(this.reader, this.tree, request, false),
    fields: (request) => fieldsIn(this.reader, this.tree, request, true),
    owners: (request) => this.owners(request),
    structure: ({ path }) => this.tree.detail(path),
    structureChildren: ({ path, start, count }) => this.tree.children(path, start, count),
    mapCells: (request) => this.maps.cells(request),
    cellParts: (request) => this.maps.parts(request),
    historyPoints: (request) => this.timeline.points(request),
    pointOperations: (request) => this.timeline.operations(request),
    reviewStructures: (page) => this.review.structures(page),
    reviewFiles: (page) => this.review.files(page),
    brokenChecksums: () => brokenChecksums(this.reader),
    commits: (page) => commitPage(this.reader.spec.origin, page),
    layers: () => this.reader.layers.update(),
  };

  private listing({ folder, all, withDeleted = false }: QueryRequests['listFolder']): Listing {
    return this.listings.fetch(
      fileKey(folder) + withDeleted + all,
      () => new Listing(this.reader, folder, withDeleted, all),
    );
  }

  private read(source: ContentRef, range: ByteRange): QueryAnswers['read'] {
    const placed = this.reader.source(source);
    return readRange(placed, range, this.reader.graph.system(placed.device).size);
  }

  private sniff(source: ContentRef): QueryAnswers['sniff'] {
    const { size } = this.reader.source(source).source;
    const { bytes, unreadable } = this.read(source, { offset: 0, length: SNIFF_LENGTH });
    const [lost] = unreadable;
    if (lost?.offset === 0) throw new StrataError(`its content cannot be read: ${lost.reason}`, 'EIO');
    return sniff(Buffer.from(bytes.buffer, 0, lost?.offset ?? bytes.length), size);
  }

  private volumeOverview(ref: VolumeRef): VolumeOverview {
    const { volumeInfo, volume, report } = this.reader.mount(ref);
    const { name, size, offset, first } = volume.unit;
    return {
      ...onDevice(volumeInfo.device),
      details: attempt(report, `volume ${volumeInfo.index}`, () => volume.details()) ?? [],
      unit: { name, size, first, offset: volumeInfo.offset + offset },
      maps: this.maps.layouts(ref),
    };
  }

  private owners({ range, limit }: QueryRequests['owners']): QueryAnswers['owners'] {
    // Where volumes overlap, the smallest one is the owner.
    const allVolumes = this.reader.allVolumes
      .filter(({ format, formerFrom }) => format !== null && !formerFrom)
      .sort((a, b) => a.size - b.size);
    const owners: QueryAnswers['owners']['owners'] = [];
    for (const owner of this.reader.ownership.owners(range)) {
      if (owners.length === limit) return { owners, more: true };
      const top = owner.above ?? owner;
      // The structure tree shows only the present state.
      if (isSnapshotDevice(top.device)) delete owner.structure;
      const key = owner.structure?.[top.device === undefined ? 0 : 1];
      const volumeInfo =
        allVolumes.find((each) => volumeKey(each) === key) ??
        allVolumes.find(({ device, offset, size }) => device === top.device && overlaps(top, { offset, length: size }));
      owners.push(volumeInfo ? { ...owner, volume: volumeInfo.index } : owner);
    }
    return { owners, more: false };
  }
}
