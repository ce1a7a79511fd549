"""What a decision costs within a perimeter. The linear problem and the search both ask."""
