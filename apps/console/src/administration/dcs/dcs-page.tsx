import type { ReactNode } from 'react';
import { CreateButton, PageHeader } from '../../base/components';
import { useViewer } from '../../base/session/viewer';
import { DcsTable } from './dcs-table';
import { AddDcDialog } from './dialogs';

export default function DcsPage(): ReactNode {
  const { administers } = useViewer();
  return (
    <>
      <PageHeader
        title="Storage DCs"
        description="The data centres that hold this domain's namespaces. A DC is as far behind as the slowest of its replicas."
        actions={administers && <CreateButton dialog={<AddDcDialog />}>Add a DC</CreateButton>}
      />
      <DcsTable editable={administers} />
    </>
  );
}
