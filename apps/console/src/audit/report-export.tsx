import { Button } from '@mantine/core';
import { IconDownload } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { notifyFailed } from '../base/api';
import type { Gap } from '../resources/reports/fragments';
import { saveFile } from '../resources/save-file';

interface Props<Report> {
  /** The start of the file's name. */
  name: string;
  load: () => Report | Promise<Report>;
  csv: (report: Report) => string;
}

/** Saves a whole report. The name of one with gaps says so (law 9). */
export function ReportExport<Report extends { gaps: readonly Gap[] }>({ name, load, csv }: Props<Report>): ReactNode {
  const saving = useMutation({
    mutationFn: async (format: 'csv' | 'json') => {
      const report = await load();
      const text = format === 'csv' ? csv(report) : `${JSON.stringify(report, null, 2)}\n`;
      saveFile(`${name}${report.gaps.length > 0 ? '-incomplete' : ''}.${format}`, [text]);
    },
    onError: notifyFailed,
  });
  return (['csv', 'json'] as const).map((format) => (
    <Button
      key={format}
      variant="default"
      size="xs"
      leftSection={<IconDownload size={14} aria-hidden />}
      loading={saving.isPending && saving.variables === format}
      onClick={() => saving.mutate(format)}
    >
      {format.toUpperCase()}
    </Button>
  ));
}
