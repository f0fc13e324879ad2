/*
 * Decodes a picture and replies with a thumbnail, or null. Decoding a photo would block the window's thread too long.
 */

const SIDE = 288;

async function shrink(picture: Blob): Promise<Blob> {
  const bitmap = await createImageBitmap(picture);
  const scale = Math.min(1, SIDE / Math.max(bitmap.width, bitmap.height));
  const canvas = new OffscreenCanvas(Math.ceil(bitmap.width * scale), Math.ceil(bitmap.height * scale));
  const context = canvas.getContext('2d')!;
  context.imageSmoothingQuality = 'medium';
  context.drawImage(bitmap, 0, 0, canvas.width, canvas.height);
  bitmap.close();
  return canvas.convertToBlob({ type: 'image/webp', quality: 0.85 });
}

self.onmessage = async ({ data }: MessageEvent<Blob>) => self.postMessage(await shrink(data).catch(() => null));
