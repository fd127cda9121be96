declare module '*.css';

interface Window {
  bootproof: import('../electron/contract').Bridge;
}
