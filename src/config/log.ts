type LogMethod = (message: string, fields?: Record<string, unknown>) => void;

export interface Log {
  error: LogMethod;
  warn: LogMethod;
  info: LogMethod;
  debug: LogMethod;
  child(fields: Record<string, unknown>): Log;
}
