# Your own Mitsuba XML: scene=custom scene.file=my.xml scene.base_station_count=3
name: custom
file: null
