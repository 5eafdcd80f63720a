"""Ocean models, surveys and shorelines, cut to a mission. Only `cut` is light to import."""
