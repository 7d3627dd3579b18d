import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { Database } from '#database';
import { eachByItself, validate } from '#problem';
import { Access, Caller } from '#service';
import { DC_REPORTS_PATH, dcReportsSchema } from '#service-api';
import { enrolledDc } from '../../storage/dcs/dc-access.js';
import { ReplicaChanges } from '../../storage/placement/replica-changes.js';

@Controller()
export class ReplicasController {
  constructor(
    private readonly database: Database,
    private readonly changes: ReplicaChanges,
  ) {}

  @Post(DC_REPORTS_PATH)
  @HttpCode(204)
  @Access(enrolledDc)
  async report(@Caller() dc: string, @Body() body: unknown): Promise<void> {
    const { reports } = validate(dcReportsSchema, body, 'The reports');
    await eachByItself(reports, (report) => this.database.transaction((tx) => this.changes.report(tx, dc, report)));
  }
}
