"""Limits on the size of input, each set above real use and checked before any large allocation."""

MAX_MAP_CELLS = 200_000_000
MAX_GRID_CELLS = 36_000_000  # the planner's own grid: 300 m square at 5 cm
MAX_BEAMS = 100_000
MAX_CLOUD_POINTS = 4_000_000  # twice a 1920 x 1080 image
MAX_SENSORS = 8
MAX_PATH_POSES = 200_000
MAX_GOAL_DISTANCE = 1_000.0  # m
MAX_COORDINATE = 1e8  # m; room for UTM coordinates
MAX_YAML_BYTES = 1_000_000
MAX_SDF_BYTES = 64_000_000
MAX_MESH_BYTES = 64_000_000
MAX_TRIANGLES = 1_000_000  # in one mesh
MAX_SOLIDS = 500_000  # in a world, with its meshes cut into walls
MAX_IMAGE_BYTES = 1_000_000_000
MAX_NESTING = 64
