import type { Viewer } from '../../base/session/viewer';

/** Says so where the Security Manager shows less than everything. */
export function whoseRecords({ oversees, ownsNamespaces }: Viewer): string {
  if (oversees) return '';
  return `You see what was done with your own credentials${ownsNamespaces ? ', or everything in a namespace of yours if you name it' : ''}.`;
}
