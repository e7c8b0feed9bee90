import { firedTopic, servicesOf, stateTopic, type Pipeline } from '../../core/pipeline.js';
import { DAY_MS } from '../../core/time/calendar.js';

/** One of the pipeline's own topics. */
export interface OwnTopic {
  readonly name: string;
  /** Whether it has a partition for each of the source's, and so grows with it. */
  readonly followsSource: boolean;
  /** Whether a service reads it, so that state holds positions in it or is it. */
  readonly isRead: boolean;
  /** The `cleanup.policy` without which records would be lost, if there is one. */
  readonly needsPolicy: 'compact' | 'delete' | undefined;
  readonly config: Readonly<Record<string, string>>;
}

const keptFor = (days: number): Record<string, string> => ({
  'cleanup.policy': 'delete',
  'retention.ms': String(days === Infinity ? -1 : days * DAY_MS),
});
/** Small segments, for the active one is never compacted. */
const STATE_CONFIG = { 'cleanup.policy': 'compact', 'segment.bytes': String(50 * 1024 * 1024) };

export function ownTopics(pipeline: Pipeline): OwnTopic[] {
  const { topics, updates } = pipeline;
  const isRouterOnly = pipeline.window === undefined;
  const output = (name: string, config: OwnTopic['config']): OwnTopic => {
    return { name, followsSource: isRouterOnly, isRead: false, needsPolicy: undefined, config };
  };
  const passage = (name: string, config: OwnTopic['config']): OwnTopic =>
    isRouterOnly
      ? output(name, config)
      : { name, followsSource: false, isRead: true, needsPolicy: 'delete', config };
  const routed = [
    passage(topics.timely, keptFor(7)),
    passage(topics.late, keptFor(30)),
    output(topics.rejected, keptFor(30)),
  ];
  const totalled = [
    output(topics.totals, keptFor(Infinity)),
    output(topics.updated, updates.format === 'upsert' ? { 'cleanup.policy': 'compact' } : keptFor(Infinity)),
    passage(firedTopic(pipeline), keptFor(7)),
  ];
  const state = servicesOf(pipeline).map((service): OwnTopic => {
    const name = stateTopic(pipeline, service);
    return {
      name,
      followsSource: service === 'router',
      isRead: true,
      needsPolicy: 'compact',
      config: STATE_CONFIG,
    };
  });
  return [...routed, ...(isRouterOnly ? [] : totalled), ...state];
}

export function defaultPartitions({ groupBy }: Pipeline, sourcePartitions: number): number {
  return groupBy.length === 0 ? 1 : Math.min(sourcePartitions, 12);
}
