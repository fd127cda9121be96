import { type ComponentType, type ReactNode, useEffect, useState } from 'react';
import { Home } from './home/home';
import { useStore } from './state/store';
import { DropOverlay } from './ui/drop-overlay';

export function App(): ReactNode {
  const isHome = useStore(({ screen }) => screen.name === 'home');
  // The first screen needs none of the other screens' code, which is fetched once it shows.
  const [Screens, setScreens] = useState<ComponentType>();
  useEffect(() => {
    requestIdleCallback(() => import('./screens').then((loaded) => setScreens(() => loaded.Screens)), { timeout: 300 });
  }, []);

  return (
    <>
      {isHome || !Screens ? <Home /> : <Screens />}
      <DropOverlay />
    </>
  );
}
