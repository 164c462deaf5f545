"""What a question is made of and what answers it: models, objectives, controllers and answers."""
