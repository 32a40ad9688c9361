"""Tables, figures and pages, for schedules and studies."""
