export const README = `Welcome to Strata
=================

This is a small disk image that Strata made for you to explore.
Looking at an image never changes it.

Things to try

1. Files       Open the pictures folder and select a picture to preview it.
               The music folder has a tune to play.

2. Hex         With a picture selected, switch to Hex. Every PNG starts with
               the bytes 89 50 4E 47. Then search for the text "trilobite",
               and see which file the bytes belong to.

3. Structures  Follow the records that describe this disk down to a single
               file. Select a field to see its bytes, or follow a pointer.

4. Map         See which parts of the disk are in use. Click a cell to learn
               who owns it.

5. Recover     Three pictures were deleted from this disk. No folder lists
               them, but their bytes are still here. Run a scan to find them.

6. Export      Select a folder in Files and export it to your computer.

The command line reads the same images:

    strata info IMAGE
    strata ls IMAGE -r -l
    strata recover IMAGE -o found
`;

export const FIELD_NOTES = `# Field notes

An imaginary walk down a canyon, from the youngest rock to the oldest.

## Morning

The rim is pale limestone, full of shells. Below it the sandstone is
cross-bedded: these were dunes once, and the wind blew from the north.

## Afternoon

Green shale near the river. Split one slab and found a trilobite, whole,
about 3 cm long.

## To do

- [x] Measure the beds (see \`data/layers.csv\`)
- [x] Clear some pictures off the card to make room
- [ ] Get those pictures back
`;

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
