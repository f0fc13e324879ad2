/** What the editor shows until the user has a file. */
export const EXAMPLE = `// Types of your own for Recover to look for, beside the built-in ones.
{
  "version": 1,
  "signatures": [
    {
      "name": "gpx",
      "extension": "gpx",
      "description": "GPS track",
      // As "text", or as "hex" with wildcards: "89 50 ?? 47"
      "magic": { "text": "<gpx ", "offset": 39 },
      // More bytes, or a number: { "offset": 8, "width": 2, "endian": "big", "max": 9 }
      "conditions": [{ "offset": 0, "text": "<?xml" }],
      // The file ends this many bytes after its footer.
      "footer": { "text": "</gpx>", "trailing": 1 },
      "maxSize": "16 MiB",
      // Other ends, with a footer or without:
      //   "length": { "offset": 4, "width": 4, "endian": "little", "scale": 1, "add": 8 },
      //   "size": 32768,
    }
  ]
}
`;
