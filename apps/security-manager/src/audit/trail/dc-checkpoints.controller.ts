import { Body, Controller, HttpCode, Post } from '@nestjs/common';
import { CheckpointKeeper } from '#audit/journal';
import { DC_CHECKPOINTS_PATH } from '#audit/trail';
import { Access, Caller } from '#service';
import { enrolledDc } from '../../storage/dcs/dc-access.js';

@Controller()
export class DcCheckpointsController {
  constructor(private readonly keeper: CheckpointKeeper) {}

  @Post(DC_CHECKPOINTS_PATH)
  @HttpCode(200)
  @Access(enrolledDc)
  deposit(@Caller() dc: string, @Body() body: unknown): Promise<{ floor: number }> {
    return this.keeper.keep(body, [`dc/${dc}`]);
  }
}
