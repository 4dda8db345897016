"""Pan, Tasgetiren, Suganthan and Chua (2011) and its rivals: lot streaming with due dates."""
