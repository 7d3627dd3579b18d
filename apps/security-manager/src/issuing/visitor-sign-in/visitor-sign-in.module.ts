import { Module } from '@nestjs/common';
import { VisitorSignInRoutes } from './visitor-sign-in.routes.js';

@Module({ providers: [VisitorSignInRoutes] })
export class VisitorSignInModule {}
