/*
 * The only differences from the release that are allowed, by scenario: results that the release got wrong. Each is the
 * exact line that the comparison prints, so the corrected value is pinned too. Say why the released value was wrong.
 */

const BROKEN_EXPORT = 'export broken-chain.img -o broken-out --manifest broken.json --json';

export const CORRECTIONS = {
  // The release counted the lost clusters, but did not name the files that they can be exported as. Each has a note now.
  'edit-fat': ['check new-fat.img --json .json[0].problems.length: was 2, is 6'],
  damaged: [
    // The release only noted that the image ends inside the volume, so it could call a volume that is cut short clean.
    'check short.img --json .json[0].problems.length: was 2, is 3',
    // The clusters of these two files are marked free, so other data may have been written over them.
    `${BROKEN_EXPORT} .manifest.entries[1].status: was "ok", is "suspect"`,
    `${BROKEN_EXPORT} .manifest.entries[3].status: was "ok", is "suspect"`,
  ],
};
