import fs from 'node:fs';

/** Deals `bytes` to `files` a stripe at a time, as a RAID 0 controller would. */
export function stripeInto(files, bytes, stripe) {
  const shares = files.map(() => []);
  for (let at = 0; at < bytes.length; at += stripe)
    shares[(at / stripe) % files.length].push(bytes.subarray(at, at + stripe));
  files.forEach((file, index) => fs.writeFileSync(file, Buffer.concat(shares[index])));
  return files;
}
