export const README = `Welcome to Strata
=================

Strata made this image for you to explore: the memory card of an imaginary
field trip. Its file system is log-structured. It never writes over a block
that is in use, so the card remembers its own past.

Things to try

1. Files       Select a picture to preview it, or play the tune in music.

2. History     Each sync is a point in time, and three are named snapshots.
               Mount "setting-out" beside the live tree, or compare it with
               "at-the-river".

3. Versions    Show the versions of notes/field.md or data/layers.csv.
               One version of the table has a wrong thickness. Which?

4. Map         Each cell is a segment of the log. Deleted recordings have left
               many part empty. Open one to see whose blocks it holds.

5. Recover     Three pictures were deleted on the third day. Find them with
               a scan, or mount a point from the day before.

6. Edit        Looking never changes an image, so turn editing on first.
               Change this text and save it, drop in a file, or restore an old
               version. Then clean the volume, and watch the map change.

7. Hex         Search for "trilobite". Besides this line, one hit is in the
               field notes, and one in an earlier version of them.

8. Structures  Follow the records from a superblock down to a single file.

The command line reads the same images:

    strata history IMAGE /notes/field.md
    strata ls IMAGE -r --at at-the-river
    strata recover IMAGE -o found
`;

const HEADING = `# Field notes

An imaginary walk down a canyon, from the youngest rock to the oldest.
`;

const rim = (wind: string): string => `
## The rim

The rim is pale limestone, full of shells. Below it the sandstone is
cross-bedded: these were dunes once, and the wind blew from the ${wind}.
`;

const river = (size: string): string => `
## The river

Green shale near the water. Split one slab and found a trilobite, whole,
${size} long.
`;

function toDo(done: number, count: number): string {
  const tasks = [
    'Set up the seismometer',
    'Clear some pictures off the card to make room',
    'Measure the beds (see `data/layers.csv`)',
    'Get those pictures back',
  ];
  const lines = tasks.slice(0, count).map((task, index) => `- [${index < done ? 'x' : ' '}] ${task}\n`);
  return `\n## To do\n\n${lines.join('')}`;
}

/** Its versions, oldest first. */
export const FIELD_NOTES = [
  HEADING + toDo(0, 1),
  HEADING + rim('south') + toDo(1, 3),
  HEADING + rim('north') + river('about 3 cm') + toDo(2, 3),
  HEADING + rim('north') + river('34 mm') + toDo(3, 4),
] as const;

export const DELETING_NOTES = `Why deleted files come back
---------------------------

A file system keeps two things: the bytes of each file, and records that
say where those bytes are. Deleting a file changes only the records. The
bytes stay until something else is written over them.

Most kinds of file begin with a fixed magic number:

    PNG    89 50 4E 47 0D 0A 1A 0A
    JPEG   FF D8 FF
    PDF    25 50 44 46
    ZIP    50 4B 03 04

A scan looks for these, then walks each file's own structure to its end.
So if you lose a file, stop writing to that disk, and make an image of it.
`;

export const CHUNKS_PY = `"""List the chunks of a PNG file, and check each one's CRC."""

import struct
import sys
import zlib

MAGIC = b"\\x89PNG\\r\\n\\x1a\\n"


def chunks(data):
    offset = len(MAGIC)
    while offset < len(data):
        length, kind = struct.unpack_from(">I4s", data, offset)
        end = offset + 8 + length
        (stored,) = struct.unpack_from(">I", data, end)
        yield offset, kind.decode(), length, stored == zlib.crc32(data[offset + 4 : end])
        offset = end + 4


with open(sys.argv[1], "rb") as file:
    for offset, kind, length, good in chunks(file.read()):
        print(f"{offset:8}  {kind}  {length:8}  {'good' if good else 'BAD'}")
`;

export const HEXDUMP_C = `/* Prints standard input as hex and text, 16 bytes a line. */
#include <ctype.h>
#include <stdio.h>

int main(void)
{
    unsigned char row[16];
    size_t count, offset = 0;

    while ((count = fread(row, 1, sizeof row, stdin)) > 0) {
        printf("%08zx  ", offset);
        for (size_t i = 0; i < sizeof row; i++) {
            if (i < count)
                printf("%02x ", row[i]);
            else
                fputs("   ", stdout);
        }
        for (size_t i = 0; i < count; i++)
            putchar(isprint(row[i]) ? row[i] : '.');
        putchar('\\n');
        offset += count;
    }
    return 0;
}
`;

export const LAYERS_CSV = `bed,rock,colour,top_m,thickness_m,fossils
1,limestone,cream,0,92,brachiopods
2,gypsum,grey,92,61,
3,sandstone,buff,153,104,tracks
4,shale,red,257,88,ferns
5,sandstone,rust,345,210,burrows
6,limestone,grey,555,148,crinoids
7,dolomite,purple,703,35,fish plates
8,shale,green,738,112,arthropods
9,sandstone,brown,850,58,ripple marks
10,schist,black,908,240,
`;
