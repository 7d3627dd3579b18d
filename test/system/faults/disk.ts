import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** A DC's blob folder. It is a link, so that what is mounted there can change under a running DC without being root. */
export class Disk {
  readonly mountPoint: string;
  private volume = '';
  private volumes = 0;
  private unmounts = 0;

  constructor(private readonly folder: string) {
    this.mountPoint = join(folder, 'blobs');
  }

  /** Destroys the volume, and mounts an empty one, or the folder that is given. */
  replace(filled?: string): void {
    const old = this.volume;
    this.volume = join(this.folder, `volume-${++this.volumes}`);
    if (filled) renameSync(filled, this.volume);
    else mkdirSync(this.volume);
    this.mount(this.volume);
    if (old) rmSync(old, { recursive: true, maxRetries: 5 });
  }

  /** A DC that was once started without its disk has left its folders, so that a write there would succeed. */
  unmount(hasFolders: boolean): () => void {
    const beneath = join(this.folder, hasFolders ? 'beneath-with-folders' : 'beneath');
    const shards = Array.from({ length: 256 }, (_, n) => `blobs/${n.toString(16).padStart(2, '0')}`);
    for (const path of hasFolders ? ['staging', ...shards] : ['']) mkdirSync(join(beneath, path), { recursive: true });
    this.unmounts++;
    this.mount(beneath);
    return () => {
      if (--this.unmounts === 0) this.mount(this.volume);
    };
  }

  pathOf(blob: string): string {
    return join(this.volume, 'blobs', blob.slice(0, 2), blob);
  }

  /** The ids of the blobs on the volume. */
  blobs(): Set<string> {
    const paths = readdirSync(this.volume, { recursive: true, encoding: 'utf8' });
    return new Set(paths.flatMap((path) => /^blobs\/..\/(.+)/.exec(path)?.[1] ?? []));
  }

  /** `undefined` if it is not there. */
  read(blob: string): Buffer | undefined {
    try {
      return readFileSync(this.pathOf(blob));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error;
    }
  }

  /** Flips a bit in the middle of a blob, or flips it back. */
  flip(blob: string): void {
    const bytes = this.read(blob);
    if (!bytes) return;
    bytes[bytes.length >> 1] ^= 1;
    writeFileSync(this.pathOf(blob), bytes, { flag: 'r+' });
  }

  private mount(volume: string): void {
    symlinkSync(volume, `${this.mountPoint}.new`);
    renameSync(`${this.mountPoint}.new`, this.mountPoint);
  }
}
