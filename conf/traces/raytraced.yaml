source: raytraced
